<?xml version='1.0' encoding='utf-8'?>
<ns0:quakeml xmlns:ns0="http://quakeml.org/xmlns/quakeml/1.2" xmlns="http://quakeml.org/xmlns/bed/1.2">
  <eventParameters publicID="smi:service.iris.edu/fdsnws/event/1/query">
    <event publicID="smi:service.iris.edu/fdsnws/event/1/query?eventid=3287729">
      <preferredOriginID>smi:service.iris.edu/fdsnws/event/1/query?originid=10171447</preferredOriginID>
      <preferredMagnitudeID>smi:service.iris.edu/fdsnws/event/1/query?magnitudeid=16917168</preferredMagnitudeID>
      <type>earthquake</type>
      <description>
        <text>CENTRAL MID-ATLANTIC RIDGE</text>
        <type>Flinn-Engdahl region</type>
      </description>
      <origin publicID="smi:service.iris.edu/fdsnws/event/1/query?originid=10171447">
        <time>
          <value>2011-05-15T13:08:15.420000Z</value>
        </time>
        <latitude>
          <value>0.4584</value>
        </latitude>
        <longitude>
          <value>-25.6088</value>
        </longitude>
        <depth>
          <value>18900.0</value>
        </depth>
        <creationInfo>
          <author>ISC</author>
        </creationInfo>
      </origin>
      <magnitude publicID="smi:service.iris.edu/fdsnws/event/1/query?magnitudeid=16917168">
        <mag>
          <value>6.1</value>
        </mag>
        <type>MW</type>
        <originID>smi:service.iris.edu/fdsnws/event/1/query?originid=10171449</originID>
        <creationInfo>
          <author>GCMT</author>
        </creationInfo>
      </magnitude>
    </event>
    <event publicID="smi:service.iris.edu/fdsnws/event/1/query?eventid=3287620">
      <preferredOriginID>smi:service.iris.edu/fdsnws/event/1/query?originid=10167818</preferredOriginID>
      <preferredMagnitudeID>smi:service.iris.edu/fdsnws/event/1/query?magnitudeid=16912325</preferredMagnitudeID>
      <type>earthquake</type>
      <description>
        <text>COSTA RICA</text>
        <type>Flinn-Engdahl region</type>
      </description>
      <origin publicID="smi:service.iris.edu/fdsnws/event/1/query?originid=10167818">
        <time>
          <value>2011-05-13T22:47:55.340000Z</value>
        </time>
        <latitude>
          <value>10.1114</value>
        </latitude>
        <longitude>
          <value>-84.1889</value>
        </longitude>
        <depth>
          <value>76800.0</value>
        </depth>
        <creationInfo>
          <author>ISC</author>
        </creationInfo>
      </origin>
      <magnitude publicID="smi:service.iris.edu/fdsnws/event/1/query?magnitudeid=16912325">
        <mag>
          <value>6.0</value>
        </mag>
        <type>MW</type>
        <originID>smi:service.iris.edu/fdsnws/event/1/query?originid=10167822</originID>
        <creationInfo>
          <author>GCMT</author>
        </creationInfo>
      </magnitude>
    </event>
    <event publicID="smi:service.iris.edu/fdsnws/event/1/query?eventid=3285786">
      <preferredOriginID>smi:service.iris.edu/fdsnws/event/1/query?originid=10137185</preferredOriginID>
      <preferredMagnitudeID>smi:service.iris.edu/fdsnws/event/1/query?magnitudeid=16870909</preferredMagnitudeID>
      <type>earthquake</type>
      <description>
        <text>SOUTH OF PANAMA</text>
        <type>Flinn-Engdahl region</type>
      </description>
      <origin publicID="smi:service.iris.edu/fdsnws/event/1/query?originid=10137185">
        <time>
          <value>2011-04-30T08:19:16.720000Z</value>
        </time>
        <latitude>
          <value>6.8511</value>
        </latitude>
        <longitude>
          <value>-82.3594</value>
        </longitude>
        <depth>
          <value>10000.0</value>
        </depth>
        <creationInfo>
          <author>ISC</author>
        </creationInfo>
      </origin>
      <magnitude publicID="smi:service.iris.edu/fdsnws/event/1/query?magnitudeid=16870909">
        <mag>
          <value>6.2</value>
        </mag>
        <type>MW</type>
        <originID>smi:service.iris.edu/fdsnws/event/1/query?originid=10137190</originID>
        <creationInfo>
          <author>GCMT</author>
        </creationInfo>
      </magnitude>
    </event>
    <event publicID="smi:service.iris.edu/fdsnws/event/1/query?eventid=3284483">
      <preferredOriginID>smi:service.iris.edu/fdsnws/event/1/query?originid=10109851</preferredOriginID>
      <preferredMagnitudeID>smi:service.iris.edu/fdsnws/event/1/query?magnitudeid=16833821</preferredMagnitudeID>
      <type>earthquake</type>
      <description>
        <text>SOUTH OF KERMADEC ISLANDS</text>
        <type>Flinn-Engdahl region</type>
      </description>
      <origin publicID="smi:service.iris.edu/fdsnws/event/1/query?originid=10109851">
        <time>
          <value>2011-04-18T13:03:04.360000Z</value>
        </time>
        <latitude>
          <value>-34.286</value>
        </latitude>
        <longitude>
          <value>179.9433</value>
        </longitude>
        <depth>
          <value>98100.0</value>
        </depth>
        <creationInfo>
          <author>ISC</author>
        </creationInfo>
      </origin>
      <magnitude publicID="smi:service.iris.edu/fdsnws/event/1/query?magnitudeid=16833821">
        <mag>
          <value>6.5</value>
        </mag>
        <type>MW</type>
        <originID>smi:service.iris.edu/fdsnws/event/1/query?originid=10109854</originID>
        <creationInfo>
          <author>GCMT</author>
        </creationInfo>
      </magnitude>
    </event>
    <event publicID="smi:service.iris.edu/fdsnws/event/1/query?eventid=3282641">
      <preferredOriginID>smi:service.iris.edu/fdsnws/event/1/query?originid=10082429</preferredOriginID>
      <preferredMagnitudeID>smi:service.iris.edu/fdsnws/event/1/query?magnitudeid=16795144</preferredMagnitudeID>
      <type>earthquake</type>
      <description>
        <text>CHIAPAS, MEXICO</text>
        <type>Flinn-Engdahl region</type>
      </description>
      <origin publicID="smi:service.iris.edu/fdsnws/event/1/query?originid=10082429">
        <time>
          <value>2011-04-07T13:11:23.430000Z</value>
        </time>
        <latitude>
          <value>17.2651</value>
        </latitude>
        <longitude>
          <value>-94.1439</value>
        </longitude>
        <depth>
          <value>165100.0</value>
        </depth>
        <creationInfo>
          <author>ISC</author>
        </creationInfo>
      </origin>
      <magnitude publicID="smi:service.iris.edu/fdsnws/event/1/query?magnitudeid=16795144">
        <mag>
          <value>6.7</value>
        </mag>
        <type>MW</type>
        <originID>smi:service.iris.edu/fdsnws/event/1/query?originid=10082436</originID>
        <creationInfo>
          <author>GCMT</author>
        </creationInfo>
      </magnitude>
    </event>
    <event publicID="smi:service.iris.edu/fdsnws/event/1/query?eventid=3281051">
      <preferredOriginID>smi:service.iris.edu/fdsnws/event/1/query?originid=10053039</preferredOriginID>
      <preferredMagnitudeID>smi:service.iris.edu/fdsnws/event/1/query?magnitudeid=16759916</preferredMagnitudeID>
      <type>earthquake</type>
      <description>
        <text>FIJI ISLANDS REGION</text>
        <type>Flinn-Engdahl region</type>
      </description>
      <origin publicID="smi:service.iris.edu/fdsnws/event/1/query?originid=10053039">
        <time>
          <value>2011-03-31T00:11:58.880000Z</value>
        </time>
        <latitude>
          <value>-16.5479</value>
        </latitude>
        <longitude>
          <value>-177.3915</value>
        </longitude>
        <depth>
          <value>19400.0</value>
        </depth>
        <creationInfo>
          <author>ISC</author>
        </creationInfo>
      </origin>
      <magnitude publicID="smi:service.iris.edu/fdsnws/event/1/query?magnitudeid=16759916">
        <mag>
          <value>6.4</value>
        </mag>
        <type>MW</type>
        <originID>smi:service.iris.edu/fdsnws/event/1/query?originid=10053046</originID>
        <creationInfo>
          <author>GCMT</author>
        </creationInfo>
      </magnitude>
    </event>
    <event publicID="smi:service.iris.edu/fdsnws/event/1/query?eventid=3279149">
      <preferredOriginID>smi:service.iris.edu/fdsnws/event/1/query?originid=9925460</preferredOriginID>
      <preferredMagnitudeID>smi:service.iris.edu/fdsnws/event/1/query?magnitudeid=16631835</preferredMagnitudeID>
      <type>earthquake</type>
      <description>
        <text>SOUTH SANDWICH ISLANDS REGION</text>
        <type>Flinn-Engdahl region</type>
      </description>
      <origin publicID="smi:service.iris.edu/fdsnws/event/1/query?originid=9925460">
        <time>
          <value>2011-03-06T14:32:36.940000Z</value>
        </time>
        <latitude>
          <value>-56.3864</value>
        </latitude>
        <longitude>
          <value>-27.0253</value>
        </longitude>
        <depth>
          <value>92000.0</value>
        </depth>
        <creationInfo>
          <author>ISC</author>
        </creationInfo>
      </origin>
      <magnitude publicID="smi:service.iris.edu/fdsnws/event/1/query?magnitudeid=16631835">
        <mag>
          <value>6.5</value>
        </mag>
        <type>MW</type>
        <originID>smi:service.iris.edu/fdsnws/event/1/query?originid=9925462</originID>
        <creationInfo>
          <author>GCMT</author>
        </creationInfo>
      </magnitude>
    </event>
    <event publicID="smi:service.iris.edu/fdsnws/event/1/query?eventid=3278515">
      <preferredOriginID>smi:service.iris.edu/fdsnws/event/1/query?originid=9916282</preferredOriginID>
      <preferredMagnitudeID>smi:service.iris.edu/fdsnws/event/1/query?magnitudeid=16620185</preferredMagnitudeID>
      <type>earthquake</type>
      <description>
        <text>EASTER ISLAND REGION</text>
        <type>Flinn-Engdahl region</type>
      </description>
      <origin publicID="smi:service.iris.edu/fdsnws/event/1/query?originid=9916282">
        <time>
          <value>2011-03-01T00:53:45.350000Z</value>
        </time>
        <latitude>
          <value>-29.6428</value>
        </latitude>
        <longitude>
          <value>-112.1246</value>
        </longitude>
        <depth>
          <value>3800.0</value>
        </depth>
        <creationInfo>
          <author>ISC</author>
        </creationInfo>
      </origin>
      <magnitude publicID="smi:service.iris.edu/fdsnws/event/1/query?magnitudeid=16620185">
        <mag>
          <value>6.1</value>
        </mag>
        <type>MW</type>
        <originID>smi:service.iris.edu/fdsnws/event/1/query?originid=9916288</originID>
        <creationInfo>
          <author>GCMT</author>
        </creationInfo>
      </magnitude>
    </event>
    <event publicID="smi:service.iris.edu/fdsnws/event/1/query?eventid=3278477">
      <preferredOriginID>smi:service.iris.edu/fdsnws/event/1/query?originid=9851774</preferredOriginID>
      <preferredMagnitudeID>smi:service.iris.edu/fdsnws/event/1/query?magnitudeid=16541902</preferredMagnitudeID>
      <type>earthquake</type>
      <description>
        <text>OAXACA, MEXICO</text>
        <type>Flinn-Engdahl region</type>
      </description>
      <origin publicID="smi:service.iris.edu/fdsnws/event/1/query?originid=9851774">
        <time>
          <value>2011-02-25T13:07:26.980000Z</value>
        </time>
        <latitude>
          <value>17.8214</value>
        </latitude>
        <longitude>
          <value>-95.1708</value>
        </longitude>
        <depth>
          <value>130600.0</value>
        </depth>
        <creationInfo>
          <author>ISC</author>
        </creationInfo>
      </origin>
      <magnitude publicID="smi:service.iris.edu/fdsnws/event/1/query?magnitudeid=16541902">
        <mag>
          <value>6.0</value>
        </mag>
        <type>MW</type>
        <originID>smi:service.iris.edu/fdsnws/event/1/query?originid=9851779</originID>
        <creationInfo>
          <author>GCMT</author>
        </creationInfo>
      </magnitude>
    </event>
    <event publicID="smi:service.iris.edu/fdsnws/event/1/query?eventid=3278416">
      <preferredOriginID>smi:service.iris.edu/fdsnws/event/1/query?originid=9831995</preferredOriginID>
      <preferredMagnitudeID>smi:service.iris.edu/fdsnws/event/1/query?magnitudeid=16530631</preferredMagnitudeID>
      <type>earthquake</type>
      <description>
        <text>SOUTH ISLAND, NEW ZEALAND</text>
        <type>Flinn-Engdahl region</type>
      </description>
      <origin publicID="smi:service.iris.edu/fdsnws/event/1/query?originid=9831995">
        <time>
          <value>2011-02-21T23:51:42.340000Z</value>
        </time>
        <latitude>
          <value>-43.4935</value>
        </latitude>
        <longitude>
          <value>172.713</value>
        </longitude>
        <depth>
          <value>4800.0</value>
        </depth>
        <creationInfo>
          <author>ISC</author>
        </creationInfo>
      </origin>
      <magnitude publicID="smi:service.iris.edu/fdsnws/event/1/query?magnitudeid=16530631">
        <mag>
          <value>6.1</value>
        </mag>
        <type>MW</type>
        <originID>smi:service.iris.edu/fdsnws/event/1/query?originid=9832004</originID>
        <creationInfo>
          <author>GCMT</author>
        </creationInfo>
      </magnitude>
    </event>
    <event publicID="smi:service.iris.edu/fdsnws/event/1/query?eventid=3278381">
      <preferredOriginID>smi:service.iris.edu/fdsnws/event/1/query?originid=9831146</preferredOriginID>
      <preferredMagnitudeID>smi:service.iris.edu/fdsnws/event/1/query?magnitudeid=16529492</preferredMagnitudeID>
      <type>earthquake</type>
      <description>
        <text>SOUTH OF FIJI ISLANDS</text>
        <type>Flinn-Engdahl region</type>
      </description>
      <origin publicID="smi:service.iris.edu/fdsnws/event/1/query?originid=9831146">
        <time>
          <value>2011-02-21T10:57:51.760000Z</value>
        </time>
        <latitude>
          <value>-26.0435</value>
        </latitude>
        <longitude>
          <value>178.4765</value>
        </longitude>
        <depth>
          <value>551800.0</value>
        </depth>
        <creationInfo>
          <author>ISC</author>
        </creationInfo>
      </origin>
      <magnitude publicID="smi:service.iris.edu/fdsnws/event/1/query?magnitudeid=16529492">
        <mag>
          <value>6.5</value>
        </mag>
        <type>MW</type>
        <originID>smi:service.iris.edu/fdsnws/event/1/query?originid=9831149</originID>
        <creationInfo>
          <author>GCMT</author>
        </creationInfo>
      </magnitude>
    </event>
    <event publicID="smi:service.iris.edu/fdsnws/event/1/query?eventid=3277925">
      <preferredOriginID>smi:service.iris.edu/fdsnws/event/1/query?originid=9817429</preferredOriginID>
      <preferredMagnitudeID>smi:service.iris.edu/fdsnws/event/1/query?magnitudeid=16511317</preferredMagnitudeID>
      <type>earthquake</type>
      <description>
        <text>TONGA ISLANDS</text>
        <type>Flinn-Engdahl region</type>
      </description>
      <origin publicID="smi:service.iris.edu/fdsnws/event/1/query?originid=9817429">
        <time>
          <value>2011-02-12T17:57:56.170000Z</value>
        </time>
        <latitude>
          <value>-20.8515</value>
        </latitude>
        <longitude>
          <value>-175.5845</value>
        </longitude>
        <depth>
          <value>85900.0</value>
        </depth>
        <creationInfo>
          <author>ISC</author>
        </creationInfo>
      </origin>
      <magnitude publicID="smi:service.iris.edu/fdsnws/event/1/query?magnitudeid=16511317">
        <mag>
          <value>6.1</value>
        </mag>
        <type>MW</type>
        <originID>smi:service.iris.edu/fdsnws/event/1/query?originid=9817432</originID>
        <creationInfo>
          <author>GCMT</author>
        </creationInfo>
      </magnitude>
    </event>
    <event publicID="smi:service.iris.edu/fdsnws/event/1/query?eventid=3277104">
      <preferredOriginID>smi:service.iris.edu/fdsnws/event/1/query?originid=9794081</preferredOriginID>
      <preferredMagnitudeID>smi:service.iris.edu/fdsnws/event/1/query?magnitudeid=16481049</preferredMagnitudeID>
      <type>earthquake</type>
      <description>
        <text>TONGA ISLANDS</text>
        <type>Flinn-Engdahl region</type>
      </description>
      <origin publicID="smi:service.iris.edu/fdsnws/event/1/query?originid=9794081">
        <time>
          <value>2011-01-31T06:03:26.330000Z</value>
        </time>
        <latitude>
          <value>-21.9987</value>
        </latitude>
        <longitude>
          <value>-175.5367</value>
        </longitude>
        <depth>
          <value>69300.0</value>
        </depth>
        <creationInfo>
          <author>ISC</author>
        </creationInfo>
      </origin>
      <magnitude publicID="smi:service.iris.edu/fdsnws/event/1/query?magnitudeid=16481049">
        <mag>
          <value>6.0</value>
        </mag>
        <type>MW</type>
        <originID>smi:service.iris.edu/fdsnws/event/1/query?originid=9794089</originID>
        <creationInfo>
          <author>GCMT</author>
        </creationInfo>
      </magnitude>
    </event>
  </eventParameters>
</ns0:quakeml>
