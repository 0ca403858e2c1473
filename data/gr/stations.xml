<?xml version='1.0' encoding='UTF-8'?>
<FDSNStationXML schemaVersion="1.0" xmlns="http://www.fdsn.org/xml/station/1">
  <Source>SeisComP3</Source>
  <Sender>ODC</Sender>
  <Module/>
  <ModuleURI/>
  <Created>2015-02-25T09:31:04+00:00</Created>
  <Network code="GR" restrictedStatus="open" startDate="1976-02-17T00:00:00+00:00">
    <Description>German Regional Seismic Network, BGR Hannover</Description>
    <Station code="BFO" restrictedStatus="open" startDate="1991-01-01T00:00:00+00:00">
      <Latitude unit="DEGREES">48.3311</Latitude>
      <Longitude unit="DEGREES">8.3303</Longitude>
      <Elevation>589.0</Elevation>
      <Site>
        <Name>GRSN Station Black Forest Observatory</Name>
        <Country>Germany</Country>
      </Site>
      <CreationDate>1991-01-01T00:00:00+00:00</CreationDate>
      <Channel code="HHE" endDate="2011-10-19T00:00:00+00:00" locationCode="" restrictedStatus="open" startDate="1991-01-01T00:00:00+00:00">
        <Latitude unit="DEGREES">48.3311</Latitude>
        <Longitude unit="DEGREES">8.3303</Longitude>
        <Elevation>589.0</Elevation>
        <Depth>0.0</Depth>
        <Azimuth unit="DEGREES">90.0</Azimuth>
        <Dip unit="DEGREES">0.0</Dip>
        <SampleRate unit="SAMPLES/S">80.0</SampleRate>
        <SampleRateRatio>
          <NumberSamples>80</NumberSamples>
          <NumberSeconds>1</NumberSeconds>
        </SampleRateRatio>
        <StorageFormat>Steim2</StorageFormat>
        <ClockDrift unit="SECONDS/SAMPLE">0.0125</ClockDrift>
        <Sensor resourceId="Sensor#20120723141113.905314.4126">
          <Description>STS2</Description>
        </Sensor>
        <DataLogger resourceId="Datalogger#20120723141113.883481.3977"/>
        <Response>
          <InstrumentSensitivity>
            <Value>598802400.0</Value>
            <Frequency>1.0</Frequency>
            <InputUnits>
              <Name>m/s</Name>
              <Description>None</Description>
            </InputUnits>
            <OutputUnits>
              <Name>None</Name>
              <Description>None</Description>
            </OutputUnits>
          </InstrumentSensitivity>
          <Stage number="1">
            <PolesZeros name="GR.BFO..HHE_1991.001_STS2" resourceId="ResponsePAZ#20120723141113.905342.4127">
              <InputUnits>
                <Name>M/S</Name>
              </InputUnits>
              <OutputUnits>
                <Name>V</Name>
              </OutputUnits>
              <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
              <NormalizationFactor>1.0</NormalizationFactor>
              <NormalizationFrequency unit="HERTZ">1.0</NormalizationFrequency>
              <Zero number="2">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="3">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Pole number="0">
                <Real>-0.0367429</Real>
                <Imaginary>0.036754</Imaginary>
              </Pole>
              <Pole number="1">
                <Real>-0.0367429</Real>
                <Imaginary>-0.036754</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>598802400.0</Value>
              <Frequency>1.0</Frequency>
            </StageGain>
          </Stage>
          <Stage number="2">
            <Coefficients>
              <InputUnits>
                <Name>V</Name>
              </InputUnits>
              <OutputUnits>
                <Name>COUNTS</Name>
              </OutputUnits>
              <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
            </Coefficients>
            <Decimation>
              <InputSampleRate unit="HERTZ">6.951966636e-310</InputSampleRate>
              <Factor>1</Factor>
              <Offset>0</Offset>
              <Delay>0.0</Delay>
              <Correction>0.0</Correction>
            </Decimation>
            <StageGain>
              <Value>1.0</Value>
              <Frequency>0.0</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
      <Channel code="HHN" endDate="2011-10-19T00:00:00+00:00" locationCode="" restrictedStatus="open" startDate="1991-01-01T00:00:00+00:00">
        <Latitude unit="DEGREES">48.3311</Latitude>
        <Longitude unit="DEGREES">8.3303</Longitude>
        <Elevation>589.0</Elevation>
        <Depth>0.0</Depth>
        <Azimuth unit="DEGREES">0.0</Azimuth>
        <Dip unit="DEGREES">0.0</Dip>
        <SampleRate unit="SAMPLES/S">80.0</SampleRate>
        <SampleRateRatio>
          <NumberSamples>80</NumberSamples>
          <NumberSeconds>1</NumberSeconds>
        </SampleRateRatio>
        <StorageFormat>Steim2</StorageFormat>
        <ClockDrift unit="SECONDS/SAMPLE">0.0125</ClockDrift>
        <Sensor resourceId="Sensor#20120723141113.904753.4122">
          <Description>STS2</Description>
        </Sensor>
        <DataLogger resourceId="Datalogger#20120723141113.883481.3977"/>
        <Response>
          <InstrumentSensitivity>
            <Value>598802400.0</Value>
            <Frequency>1.0</Frequency>
            <InputUnits>
              <Name>m/s</Name>
              <Description>None</Description>
            </InputUnits>
            <OutputUnits>
              <Name>None</Name>
              <Description>None</Description>
            </OutputUnits>
          </InstrumentSensitivity>
          <Stage number="1">
            <PolesZeros name="GR.BFO..HHN_1991.001_STS2" resourceId="ResponsePAZ#20120723141113.904781.4123">
              <InputUnits>
                <Name>M/S</Name>
              </InputUnits>
              <OutputUnits>
                <Name>V</Name>
              </OutputUnits>
              <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
              <NormalizationFactor>1.0</NormalizationFactor>
              <NormalizationFrequency unit="HERTZ">1.0</NormalizationFrequency>
              <Zero number="2">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="3">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Pole number="0">
                <Real>-0.0367429</Real>
                <Imaginary>0.036754</Imaginary>
              </Pole>
              <Pole number="1">
                <Real>-0.0367429</Real>
                <Imaginary>-0.036754</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>598802400.0</Value>
              <Frequency>1.0</Frequency>
            </StageGain>
          </Stage>
          <Stage number="2">
            <Coefficients>
              <InputUnits>
                <Name>V</Name>
              </InputUnits>
              <OutputUnits>
                <Name>COUNTS</Name>
              </OutputUnits>
              <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
            </Coefficients>
            <Decimation>
              <InputSampleRate unit="HERTZ">6.951966636e-310</InputSampleRate>
              <Factor>1</Factor>
              <Offset>0</Offset>
              <Delay>0.0</Delay>
              <Correction>0.0</Correction>
            </Decimation>
            <StageGain>
              <Value>1.0</Value>
              <Frequency>0.0</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
      <Channel code="HHZ" endDate="2011-10-19T00:00:00+00:00" locationCode="" restrictedStatus="open" startDate="1991-01-01T00:00:00+00:00">
        <Latitude unit="DEGREES">48.3311</Latitude>
        <Longitude unit="DEGREES">8.3303</Longitude>
        <Elevation>589.0</Elevation>
        <Depth>0.0</Depth>
        <Azimuth unit="DEGREES">0.0</Azimuth>
        <Dip unit="DEGREES">-90.0</Dip>
        <SampleRate unit="SAMPLES/S">80.0</SampleRate>
        <SampleRateRatio>
          <NumberSamples>80</NumberSamples>
          <NumberSeconds>1</NumberSeconds>
        </SampleRateRatio>
        <StorageFormat>Steim2</StorageFormat>
        <ClockDrift unit="SECONDS/SAMPLE">0.0125</ClockDrift>
        <Sensor resourceId="Sensor#20120723141113.904195.4118">
          <Description>STS2</Description>
        </Sensor>
        <DataLogger resourceId="Datalogger#20120723141113.883481.3977"/>
        <Response>
          <InstrumentSensitivity>
            <Value>598802400.0</Value>
            <Frequency>1.0</Frequency>
            <InputUnits>
              <Name>m/s</Name>
              <Description>None</Description>
            </InputUnits>
            <OutputUnits>
              <Name>None</Name>
              <Description>None</Description>
            </OutputUnits>
          </InstrumentSensitivity>
          <Stage number="1">
            <PolesZeros name="GR.BFO..HHZ_1991.001_STS2" resourceId="ResponsePAZ#20120723141113.904223.4119">
              <InputUnits>
                <Name>M/S</Name>
              </InputUnits>
              <OutputUnits>
                <Name>V</Name>
              </OutputUnits>
              <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
              <NormalizationFactor>1.0</NormalizationFactor>
              <NormalizationFrequency unit="HERTZ">1.0</NormalizationFrequency>
              <Zero number="2">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="3">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Pole number="0">
                <Real>-0.0367429</Real>
                <Imaginary>0.036754</Imaginary>
              </Pole>
              <Pole number="1">
                <Real>-0.0367429</Real>
                <Imaginary>-0.036754</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>598802400.0</Value>
              <Frequency>1.0</Frequency>
            </StageGain>
          </Stage>
          <Stage number="2">
            <Coefficients>
              <InputUnits>
                <Name>V</Name>
              </InputUnits>
              <OutputUnits>
                <Name>COUNTS</Name>
              </OutputUnits>
              <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
            </Coefficients>
            <Decimation>
              <InputSampleRate unit="HERTZ">6.951966632e-310</InputSampleRate>
              <Factor>1</Factor>
              <Offset>0</Offset>
              <Delay>0.0</Delay>
              <Correction>0.0</Correction>
            </Decimation>
            <StageGain>
              <Value>1.0</Value>
              <Frequency>0.0</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
    </Station>
    <Station code="BUG" restrictedStatus="open" startDate="1991-09-01T00:00:00+00:00">
      <Latitude unit="DEGREES">51.4455</Latitude>
      <Longitude unit="DEGREES">7.2643</Longitude>
      <Elevation>85.0</Elevation>
      <Site>
        <Name>GRSN Station Bochum</Name>
        <Country>Germany</Country>
      </Site>
      <CreationDate>1991-09-01T00:00:00+00:00</CreationDate>
      <Channel code="HHE" locationCode="" restrictedStatus="open" startDate="1991-09-01T00:00:00+00:00">
        <Latitude unit="DEGREES">51.4455</Latitude>
        <Longitude unit="DEGREES">7.2643</Longitude>
        <Elevation>85.0</Elevation>
        <Depth>0.0</Depth>
        <Azimuth unit="DEGREES">90.0</Azimuth>
        <Dip unit="DEGREES">0.0</Dip>
        <SampleRate unit="SAMPLES/S">80.0</SampleRate>
        <SampleRateRatio>
          <NumberSamples>80</NumberSamples>
          <NumberSeconds>1</NumberSeconds>
        </SampleRateRatio>
        <StorageFormat>Steim2</StorageFormat>
        <ClockDrift unit="SECONDS/SAMPLE">0.0125</ClockDrift>
        <Sensor resourceId="Sensor#20120723141113.920708.4232">
          <Description>STS2</Description>
        </Sensor>
        <DataLogger resourceId="Datalogger#20120723141113.883481.3977"/>
        <Response>
          <InstrumentSensitivity>
            <Value>598802400.0</Value>
            <Frequency>1.0</Frequency>
            <InputUnits>
              <Name>m/s</Name>
              <Description>None</Description>
            </InputUnits>
            <OutputUnits>
              <Name>None</Name>
              <Description>None</Description>
            </OutputUnits>
          </InstrumentSensitivity>
          <Stage number="1">
            <PolesZeros name="GR.BUG..HHE_1991.244_STS2" resourceId="ResponsePAZ#20120723141113.920737.4233">
              <InputUnits>
                <Name>M/S</Name>
              </InputUnits>
              <OutputUnits>
                <Name>V</Name>
              </OutputUnits>
              <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
              <NormalizationFactor>1.0</NormalizationFactor>
              <NormalizationFrequency unit="HERTZ">1.0</NormalizationFrequency>
              <Zero number="2">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="3">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Pole number="0">
                <Real>-0.0367429</Real>
                <Imaginary>0.036754</Imaginary>
              </Pole>
              <Pole number="1">
                <Real>-0.0367429</Real>
                <Imaginary>-0.036754</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>598802400.0</Value>
              <Frequency>1.0</Frequency>
            </StageGain>
          </Stage>
          <Stage number="2">
            <Coefficients>
              <InputUnits>
                <Name>V</Name>
              </InputUnits>
              <OutputUnits>
                <Name>COUNTS</Name>
              </OutputUnits>
              <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
            </Coefficients>
            <Decimation>
              <InputSampleRate unit="HERTZ">6.951966635e-310</InputSampleRate>
              <Factor>1</Factor>
              <Offset>0</Offset>
              <Delay>0.0</Delay>
              <Correction>0.0</Correction>
            </Decimation>
            <StageGain>
              <Value>1.0</Value>
              <Frequency>0.0</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
      <Channel code="HHN" locationCode="" restrictedStatus="open" startDate="1991-09-01T00:00:00+00:00">
        <Latitude unit="DEGREES">51.4455</Latitude>
        <Longitude unit="DEGREES">7.2643</Longitude>
        <Elevation>85.0</Elevation>
        <Depth>0.0</Depth>
        <Azimuth unit="DEGREES">0.0</Azimuth>
        <Dip unit="DEGREES">0.0</Dip>
        <SampleRate unit="SAMPLES/S">80.0</SampleRate>
        <SampleRateRatio>
          <NumberSamples>80</NumberSamples>
          <NumberSeconds>1</NumberSeconds>
        </SampleRateRatio>
        <StorageFormat>Steim2</StorageFormat>
        <ClockDrift unit="SECONDS/SAMPLE">0.0125</ClockDrift>
        <Sensor resourceId="Sensor#20120723141113.92042.4230">
          <Description>STS2</Description>
        </Sensor>
        <DataLogger resourceId="Datalogger#20120723141113.883481.3977"/>
        <Response>
          <InstrumentSensitivity>
            <Value>598802400.0</Value>
            <Frequency>1.0</Frequency>
            <InputUnits>
              <Name>m/s</Name>
              <Description>None</Description>
            </InputUnits>
            <OutputUnits>
              <Name>None</Name>
              <Description>None</Description>
            </OutputUnits>
          </InstrumentSensitivity>
          <Stage number="1">
            <PolesZeros name="GR.BUG..HHN_1991.244_STS2" resourceId="ResponsePAZ#20120723141113.920448.4231">
              <InputUnits>
                <Name>M/S</Name>
              </InputUnits>
              <OutputUnits>
                <Name>V</Name>
              </OutputUnits>
              <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
              <NormalizationFactor>1.0</NormalizationFactor>
              <NormalizationFrequency unit="HERTZ">1.0</NormalizationFrequency>
              <Zero number="2">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="3">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Pole number="0">
                <Real>-0.0367429</Real>
                <Imaginary>0.036754</Imaginary>
              </Pole>
              <Pole number="1">
                <Real>-0.0367429</Real>
                <Imaginary>-0.036754</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>598802400.0</Value>
              <Frequency>1.0</Frequency>
            </StageGain>
          </Stage>
          <Stage number="2">
            <Coefficients>
              <InputUnits>
                <Name>V</Name>
              </InputUnits>
              <OutputUnits>
                <Name>COUNTS</Name>
              </OutputUnits>
              <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
            </Coefficients>
            <Decimation>
              <InputSampleRate unit="HERTZ">6.951966567e-310</InputSampleRate>
              <Factor>1</Factor>
              <Offset>0</Offset>
              <Delay>0.0</Delay>
              <Correction>0.0</Correction>
            </Decimation>
            <StageGain>
              <Value>1.0</Value>
              <Frequency>0.0</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
      <Channel code="HHZ" locationCode="" restrictedStatus="open" startDate="1991-09-01T00:00:00+00:00">
        <Latitude unit="DEGREES">51.4455</Latitude>
        <Longitude unit="DEGREES">7.2643</Longitude>
        <Elevation>85.0</Elevation>
        <Depth>0.0</Depth>
        <Azimuth unit="DEGREES">0.0</Azimuth>
        <Dip unit="DEGREES">-90.0</Dip>
        <SampleRate unit="SAMPLES/S">80.0</SampleRate>
        <SampleRateRatio>
          <NumberSamples>80</NumberSamples>
          <NumberSeconds>1</NumberSeconds>
        </SampleRateRatio>
        <StorageFormat>Steim2</StorageFormat>
        <ClockDrift unit="SECONDS/SAMPLE">0.0125</ClockDrift>
        <Sensor resourceId="Sensor#20120723141113.920131.4228">
          <Description>STS2</Description>
        </Sensor>
        <DataLogger resourceId="Datalogger#20120723141113.883481.3977"/>
        <Response>
          <InstrumentSensitivity>
            <Value>598802400.0</Value>
            <Frequency>1.0</Frequency>
            <InputUnits>
              <Name>m/s</Name>
              <Description>None</Description>
            </InputUnits>
            <OutputUnits>
              <Name>None</Name>
              <Description>None</Description>
            </OutputUnits>
          </InstrumentSensitivity>
          <Stage number="1">
            <PolesZeros name="GR.BUG..HHZ_1991.244_STS2" resourceId="ResponsePAZ#20120723141113.92016.4229">
              <InputUnits>
                <Name>M/S</Name>
              </InputUnits>
              <OutputUnits>
                <Name>V</Name>
              </OutputUnits>
              <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
              <NormalizationFactor>1.0</NormalizationFactor>
              <NormalizationFrequency unit="HERTZ">1.0</NormalizationFrequency>
              <Zero number="2">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="3">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Pole number="0">
                <Real>-0.0367429</Real>
                <Imaginary>0.036754</Imaginary>
              </Pole>
              <Pole number="1">
                <Real>-0.0367429</Real>
                <Imaginary>-0.036754</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>598802400.0</Value>
              <Frequency>1.0</Frequency>
            </StageGain>
          </Stage>
          <Stage number="2">
            <Coefficients>
              <InputUnits>
                <Name>V</Name>
              </InputUnits>
              <OutputUnits>
                <Name>COUNTS</Name>
              </OutputUnits>
              <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
            </Coefficients>
            <Decimation>
              <InputSampleRate unit="HERTZ">6.951966565e-310</InputSampleRate>
              <Factor>1</Factor>
              <Offset>0</Offset>
              <Delay>0.0</Delay>
              <Correction>0.0</Correction>
            </Decimation>
            <StageGain>
              <Value>1.0</Value>
              <Frequency>0.0</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
    </Station>
    <Station code="CLZ" restrictedStatus="open" startDate="1991-02-01T00:00:00+00:00">
      <Latitude unit="DEGREES">51.8429</Latitude>
      <Longitude unit="DEGREES">10.3741</Longitude>
      <Elevation>680.0</Elevation>
      <Site>
        <Name>GRSN Station Clausthal-Zellerfeld</Name>
      </Site>
      <CreationDate>1991-02-01T00:00:00+00:00</CreationDate>
      <Channel code="HHE" endDate="2009-08-27T00:00:00+00:00" locationCode="" restrictedStatus="open" startDate="1991-02-01T00:00:00+00:00">
        <Latitude unit="DEGREES">51.8429</Latitude>
        <Longitude unit="DEGREES">10.3741</Longitude>
        <Elevation>680.0</Elevation>
        <Depth>0.0</Depth>
        <Azimuth unit="DEGREES">90.0</Azimuth>
        <Dip unit="DEGREES">0.0</Dip>
        <SampleRate unit="SAMPLES/S">80.0</SampleRate>
        <SampleRateRatio>
          <NumberSamples>80</NumberSamples>
          <NumberSeconds>1</NumberSeconds>
        </SampleRateRatio>
        <StorageFormat>Steim2</StorageFormat>
        <ClockDrift unit="SECONDS/SAMPLE">0.0125</ClockDrift>
        <Sensor resourceId="Sensor#20120723141113.92965.4294">
          <Description>STS2</Description>
        </Sensor>
        <DataLogger resourceId="Datalogger#20120723141113.883481.3977"/>
        <Response>
          <InstrumentSensitivity>
            <Value>598802400.0</Value>
            <Frequency>1.0</Frequency>
            <InputUnits>
              <Name>m/s</Name>
              <Description>None</Description>
            </InputUnits>
            <OutputUnits>
              <Name>None</Name>
              <Description>None</Description>
            </OutputUnits>
          </InstrumentSensitivity>
          <Stage number="1">
            <PolesZeros name="GR.CLZ..HHE_1991.032_STS2" resourceId="ResponsePAZ#20120723141113.929678.4295">
              <InputUnits>
                <Name>M/S</Name>
              </InputUnits>
              <OutputUnits>
                <Name>V</Name>
              </OutputUnits>
              <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
              <NormalizationFactor>1.0</NormalizationFactor>
              <NormalizationFrequency unit="HERTZ">1.0</NormalizationFrequency>
              <Zero number="2">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="3">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Pole number="0">
                <Real>-0.0367429</Real>
                <Imaginary>0.036754</Imaginary>
              </Pole>
              <Pole number="1">
                <Real>-0.0367429</Real>
                <Imaginary>-0.036754</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>598802400.0</Value>
              <Frequency>1.0</Frequency>
            </StageGain>
          </Stage>
          <Stage number="2">
            <Coefficients>
              <InputUnits>
                <Name>V</Name>
              </InputUnits>
              <OutputUnits>
                <Name>COUNTS</Name>
              </OutputUnits>
              <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
            </Coefficients>
            <Decimation>
              <InputSampleRate unit="HERTZ">6.951966606e-310</InputSampleRate>
              <Factor>1</Factor>
              <Offset>0</Offset>
              <Delay>0.0</Delay>
              <Correction>0.0</Correction>
            </Decimation>
            <StageGain>
              <Value>1.0</Value>
              <Frequency>0.0</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
      <Channel code="HHN" endDate="2009-08-27T00:00:00+00:00" locationCode="" restrictedStatus="open" startDate="1991-02-01T00:00:00+00:00">
        <Latitude unit="DEGREES">51.8429</Latitude>
        <Longitude unit="DEGREES">10.3741</Longitude>
        <Elevation>680.0</Elevation>
        <Depth>0.0</Depth>
        <Azimuth unit="DEGREES">0.0</Azimuth>
        <Dip unit="DEGREES">0.0</Dip>
        <SampleRate unit="SAMPLES/S">80.0</SampleRate>
        <SampleRateRatio>
          <NumberSamples>80</NumberSamples>
          <NumberSeconds>1</NumberSeconds>
        </SampleRateRatio>
        <StorageFormat>Steim2</StorageFormat>
        <ClockDrift unit="SECONDS/SAMPLE">0.0125</ClockDrift>
        <Sensor resourceId="Sensor#20120723141113.929086.4290">
          <Description>STS2</Description>
        </Sensor>
        <DataLogger resourceId="Datalogger#20120723141113.883481.3977"/>
        <Response>
          <InstrumentSensitivity>
            <Value>598802400.0</Value>
            <Frequency>1.0</Frequency>
            <InputUnits>
              <Name>m/s</Name>
              <Description>None</Description>
            </InputUnits>
            <OutputUnits>
              <Name>None</Name>
              <Description>None</Description>
            </OutputUnits>
          </InstrumentSensitivity>
          <Stage number="1">
            <PolesZeros name="GR.CLZ..HHN_1991.032_STS2" resourceId="ResponsePAZ#20120723141113.929115.4291">
              <InputUnits>
                <Name>M/S</Name>
              </InputUnits>
              <OutputUnits>
                <Name>V</Name>
              </OutputUnits>
              <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
              <NormalizationFactor>1.0</NormalizationFactor>
              <NormalizationFrequency unit="HERTZ">1.0</NormalizationFrequency>
              <Zero number="2">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="3">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Pole number="0">
                <Real>-0.0367429</Real>
                <Imaginary>0.036754</Imaginary>
              </Pole>
              <Pole number="1">
                <Real>-0.0367429</Real>
                <Imaginary>-0.036754</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>598802400.0</Value>
              <Frequency>1.0</Frequency>
            </StageGain>
          </Stage>
          <Stage number="2">
            <Coefficients>
              <InputUnits>
                <Name>V</Name>
              </InputUnits>
              <OutputUnits>
                <Name>COUNTS</Name>
              </OutputUnits>
              <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
            </Coefficients>
            <Decimation>
              <InputSampleRate unit="HERTZ">6.951966632e-310</InputSampleRate>
              <Factor>1</Factor>
              <Offset>0</Offset>
              <Delay>0.0</Delay>
              <Correction>0.0</Correction>
            </Decimation>
            <StageGain>
              <Value>1.0</Value>
              <Frequency>0.0</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
      <Channel code="HHZ" endDate="2009-08-27T00:00:00+00:00" locationCode="" restrictedStatus="open" startDate="1991-02-01T00:00:00+00:00">
        <Latitude unit="DEGREES">51.8429</Latitude>
        <Longitude unit="DEGREES">10.3741</Longitude>
        <Elevation>680.0</Elevation>
        <Depth>0.0</Depth>
        <Azimuth unit="DEGREES">0.0</Azimuth>
        <Dip unit="DEGREES">-90.0</Dip>
        <SampleRate unit="SAMPLES/S">80.0</SampleRate>
        <SampleRateRatio>
          <NumberSamples>80</NumberSamples>
          <NumberSeconds>1</NumberSeconds>
        </SampleRateRatio>
        <StorageFormat>Steim2</StorageFormat>
        <ClockDrift unit="SECONDS/SAMPLE">0.0125</ClockDrift>
        <Sensor resourceId="Sensor#20120723141113.928519.4286">
          <Description>STS2</Description>
        </Sensor>
        <DataLogger resourceId="Datalogger#20120723141113.883481.3977"/>
        <Response>
          <InstrumentSensitivity>
            <Value>598802400.0</Value>
            <Frequency>1.0</Frequency>
            <InputUnits>
              <Name>m/s</Name>
              <Description>None</Description>
            </InputUnits>
            <OutputUnits>
              <Name>None</Name>
              <Description>None</Description>
            </OutputUnits>
          </InstrumentSensitivity>
          <Stage number="1">
            <PolesZeros name="GR.CLZ..HHZ_1991.032_STS2" resourceId="ResponsePAZ#20120723141113.928548.4287">
              <InputUnits>
                <Name>M/S</Name>
              </InputUnits>
              <OutputUnits>
                <Name>V</Name>
              </OutputUnits>
              <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
              <NormalizationFactor>1.0</NormalizationFactor>
              <NormalizationFrequency unit="HERTZ">1.0</NormalizationFrequency>
              <Zero number="2">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="3">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Pole number="0">
                <Real>-0.0367429</Real>
                <Imaginary>0.036754</Imaginary>
              </Pole>
              <Pole number="1">
                <Real>-0.0367429</Real>
                <Imaginary>-0.036754</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>598802400.0</Value>
              <Frequency>1.0</Frequency>
            </StageGain>
          </Stage>
          <Stage number="2">
            <Coefficients>
              <InputUnits>
                <Name>V</Name>
              </InputUnits>
              <OutputUnits>
                <Name>COUNTS</Name>
              </OutputUnits>
              <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
            </Coefficients>
            <Decimation>
              <InputSampleRate unit="HERTZ">6.951966572e-310</InputSampleRate>
              <Factor>1</Factor>
              <Offset>0</Offset>
              <Delay>0.0</Delay>
              <Correction>0.0</Correction>
            </Decimation>
            <StageGain>
              <Value>1.0</Value>
              <Frequency>0.0</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
    </Station>
    <Station code="FUR" restrictedStatus="open" startDate="1991-03-01T00:00:00+00:00">
      <Latitude unit="DEGREES">48.1639</Latitude>
      <Longitude unit="DEGREES">11.2768</Longitude>
      <Elevation>565.0</Elevation>
      <Site>
        <Name>GRSN Station Fuerstenfeldbruck</Name>
        <Country>Germany</Country>
      </Site>
      <CreationDate>1991-03-01T00:00:00+00:00</CreationDate>
      <Channel code="HHE" endDate="2006-12-21T00:00:00+00:00" locationCode="" restrictedStatus="open" startDate="1991-03-01T00:00:00+00:00">
        <Latitude unit="DEGREES">48.1639</Latitude>
        <Longitude unit="DEGREES">11.2768</Longitude>
        <Elevation>565.0</Elevation>
        <Depth>0.0</Depth>
        <Azimuth unit="DEGREES">90.0</Azimuth>
        <Dip unit="DEGREES">0.0</Dip>
        <SampleRate unit="SAMPLES/S">80.0</SampleRate>
        <SampleRateRatio>
          <NumberSamples>80</NumberSamples>
          <NumberSeconds>1</NumberSeconds>
        </SampleRateRatio>
        <StorageFormat>Steim2</StorageFormat>
        <ClockDrift unit="SECONDS/SAMPLE">0.0125</ClockDrift>
        <Sensor resourceId="Sensor#20120723141113.93846.4352">
          <Description>STS2</Description>
        </Sensor>
        <DataLogger resourceId="Datalogger#20120723141113.883481.3977"/>
        <Response>
          <InstrumentSensitivity>
            <Value>598802400.0</Value>
            <Frequency>1.0</Frequency>
            <InputUnits>
              <Name>m/s</Name>
              <Description>None</Description>
            </InputUnits>
            <OutputUnits>
              <Name>None</Name>
              <Description>None</Description>
            </OutputUnits>
          </InstrumentSensitivity>
          <Stage number="1">
            <PolesZeros name="GR.FUR..HHE_1991.060_STS2" resourceId="ResponsePAZ#20120723141113.93849.4353">
              <InputUnits>
                <Name>M/S</Name>
              </InputUnits>
              <OutputUnits>
                <Name>V</Name>
              </OutputUnits>
              <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
              <NormalizationFactor>1.0</NormalizationFactor>
              <NormalizationFrequency unit="HERTZ">1.0</NormalizationFrequency>
              <Zero number="2">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="3">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Pole number="0">
                <Real>-0.0367429</Real>
                <Imaginary>0.036754</Imaginary>
              </Pole>
              <Pole number="1">
                <Real>-0.0367429</Real>
                <Imaginary>-0.036754</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>598802400.0</Value>
              <Frequency>1.0</Frequency>
            </StageGain>
          </Stage>
          <Stage number="2">
            <Coefficients>
              <InputUnits>
                <Name>V</Name>
              </InputUnits>
              <OutputUnits>
                <Name>COUNTS</Name>
              </OutputUnits>
              <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
            </Coefficients>
            <Decimation>
              <InputSampleRate unit="HERTZ">6.951966583e-310</InputSampleRate>
              <Factor>1</Factor>
              <Offset>0</Offset>
              <Delay>0.0</Delay>
              <Correction>0.0</Correction>
            </Decimation>
            <StageGain>
              <Value>1.0</Value>
              <Frequency>0.0</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
      <Channel code="HHN" endDate="2006-12-21T00:00:00+00:00" locationCode="" restrictedStatus="open" startDate="1991-03-01T00:00:00+00:00">
        <Latitude unit="DEGREES">48.1639</Latitude>
        <Longitude unit="DEGREES">11.2768</Longitude>
        <Elevation>565.0</Elevation>
        <Depth>0.0</Depth>
        <Azimuth unit="DEGREES">0.0</Azimuth>
        <Dip unit="DEGREES">0.0</Dip>
        <SampleRate unit="SAMPLES/S">80.0</SampleRate>
        <SampleRateRatio>
          <NumberSamples>80</NumberSamples>
          <NumberSeconds>1</NumberSeconds>
        </SampleRateRatio>
        <StorageFormat>Steim2</StorageFormat>
        <ClockDrift unit="SECONDS/SAMPLE">0.0125</ClockDrift>
        <Sensor resourceId="Sensor#20120723141113.937871.4348">
          <Description>STS2</Description>
        </Sensor>
        <DataLogger resourceId="Datalogger#20120723141113.883481.3977"/>
        <Response>
          <InstrumentSensitivity>
            <Value>598802400.0</Value>
            <Frequency>1.0</Frequency>
            <InputUnits>
              <Name>m/s</Name>
              <Description>None</Description>
            </InputUnits>
            <OutputUnits>
              <Name>None</Name>
              <Description>None</Description>
            </OutputUnits>
          </InstrumentSensitivity>
          <Stage number="1">
            <PolesZeros name="GR.FUR..HHN_1991.060_STS2" resourceId="ResponsePAZ#20120723141113.937901.4349">
              <InputUnits>
                <Name>M/S</Name>
              </InputUnits>
              <OutputUnits>
                <Name>V</Name>
              </OutputUnits>
              <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
              <NormalizationFactor>1.0</NormalizationFactor>
              <NormalizationFrequency unit="HERTZ">1.0</NormalizationFrequency>
              <Zero number="2">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="3">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Pole number="0">
                <Real>-0.0367429</Real>
                <Imaginary>0.036754</Imaginary>
              </Pole>
              <Pole number="1">
                <Real>-0.0367429</Real>
                <Imaginary>-0.036754</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>598802400.0</Value>
              <Frequency>1.0</Frequency>
            </StageGain>
          </Stage>
          <Stage number="2">
            <Coefficients>
              <InputUnits>
                <Name>V</Name>
              </InputUnits>
              <OutputUnits>
                <Name>COUNTS</Name>
              </OutputUnits>
              <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
            </Coefficients>
            <Decimation>
              <InputSampleRate unit="HERTZ">6.951966569e-310</InputSampleRate>
              <Factor>1</Factor>
              <Offset>0</Offset>
              <Delay>0.0</Delay>
              <Correction>0.0</Correction>
            </Decimation>
            <StageGain>
              <Value>1.0</Value>
              <Frequency>0.0</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
      <Channel code="HHZ" endDate="2006-12-21T00:00:00+00:00" locationCode="" restrictedStatus="open" startDate="1991-03-01T00:00:00+00:00">
        <Latitude unit="DEGREES">48.1639</Latitude>
        <Longitude unit="DEGREES">11.2768</Longitude>
        <Elevation>565.0</Elevation>
        <Depth>0.0</Depth>
        <Azimuth unit="DEGREES">0.0</Azimuth>
        <Dip unit="DEGREES">-90.0</Dip>
        <SampleRate unit="SAMPLES/S">80.0</SampleRate>
        <SampleRateRatio>
          <NumberSamples>80</NumberSamples>
          <NumberSeconds>1</NumberSeconds>
        </SampleRateRatio>
        <StorageFormat>Steim2</StorageFormat>
        <ClockDrift unit="SECONDS/SAMPLE">0.0125</ClockDrift>
        <Sensor resourceId="Sensor#20120723141113.937281.4344">
          <Description>STS2</Description>
        </Sensor>
        <DataLogger resourceId="Datalogger#20120723141113.883481.3977"/>
        <Response>
          <InstrumentSensitivity>
            <Value>598802400.0</Value>
            <Frequency>1.0</Frequency>
            <InputUnits>
              <Name>m/s</Name>
              <Description>None</Description>
            </InputUnits>
            <OutputUnits>
              <Name>None</Name>
              <Description>None</Description>
            </OutputUnits>
          </InstrumentSensitivity>
          <Stage number="1">
            <PolesZeros name="GR.FUR..HHZ_1991.060_STS2" resourceId="ResponsePAZ#20120723141113.93731.4345">
              <InputUnits>
                <Name>M/S</Name>
              </InputUnits>
              <OutputUnits>
                <Name>V</Name>
              </OutputUnits>
              <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
              <NormalizationFactor>1.0</NormalizationFactor>
              <NormalizationFrequency unit="HERTZ">1.0</NormalizationFrequency>
              <Zero number="2">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="3">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Pole number="0">
                <Real>-0.0367429</Real>
                <Imaginary>0.036754</Imaginary>
              </Pole>
              <Pole number="1">
                <Real>-0.0367429</Real>
                <Imaginary>-0.036754</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>598802400.0</Value>
              <Frequency>1.0</Frequency>
            </StageGain>
          </Stage>
          <Stage number="2">
            <Coefficients>
              <InputUnits>
                <Name>V</Name>
              </InputUnits>
              <OutputUnits>
                <Name>COUNTS</Name>
              </OutputUnits>
              <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
            </Coefficients>
            <Decimation>
              <InputSampleRate unit="HERTZ">6.951966596e-310</InputSampleRate>
              <Factor>1</Factor>
              <Offset>0</Offset>
              <Delay>0.0</Delay>
              <Correction>0.0</Correction>
            </Decimation>
            <StageGain>
              <Value>1.0</Value>
              <Frequency>0.0</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
    </Station>
    <Station code="TNS" restrictedStatus="open" startDate="1991-05-01T00:00:00+00:00">
      <Latitude unit="DEGREES">50.2236</Latitude>
      <Longitude unit="DEGREES">8.4489</Longitude>
      <Elevation>815.0</Elevation>
      <Site>
        <Name>GRSN Station Taunus Observatory</Name>
        <Country>Germany</Country>
      </Site>
      <CreationDate>1991-05-01T00:00:00+00:00</CreationDate>
      <Channel code="HHE" endDate="2007-07-19T00:00:00+00:00" locationCode="" restrictedStatus="open" startDate="1991-05-01T00:00:00+00:00">
        <Latitude unit="DEGREES">50.2236</Latitude>
        <Longitude unit="DEGREES">8.4489</Longitude>
        <Elevation>815.0</Elevation>
        <Depth>0.0</Depth>
        <Azimuth unit="DEGREES">90.0</Azimuth>
        <Dip unit="DEGREES">0.0</Dip>
        <SampleRate unit="SAMPLES/S">80.0</SampleRate>
        <SampleRateRatio>
          <NumberSamples>80</NumberSamples>
          <NumberSeconds>1</NumberSeconds>
        </SampleRateRatio>
        <StorageFormat>Steim2</StorageFormat>
        <ClockDrift unit="SECONDS/SAMPLE">0.0125</ClockDrift>
        <Sensor resourceId="Sensor#20120723141114.068433.5200">
          <Description>STS2</Description>
        </Sensor>
        <DataLogger resourceId="Datalogger#20120723141113.883481.3977"/>
        <Response>
          <InstrumentSensitivity>
            <Value>598802400.0</Value>
            <Frequency>1.0</Frequency>
            <InputUnits>
              <Name>m/s</Name>
              <Description>None</Description>
            </InputUnits>
            <OutputUnits>
              <Name>None</Name>
              <Description>None</Description>
            </OutputUnits>
          </InstrumentSensitivity>
          <Stage number="1">
            <PolesZeros name="GR.TNS..HHE_1991.121_STS2" resourceId="ResponsePAZ#20120723141114.068462.5201">
              <InputUnits>
                <Name>M/S</Name>
              </InputUnits>
              <OutputUnits>
                <Name>V</Name>
              </OutputUnits>
              <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
              <NormalizationFactor>1.0</NormalizationFactor>
              <NormalizationFrequency unit="HERTZ">1.0</NormalizationFrequency>
              <Zero number="2">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="3">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Pole number="0">
                <Real>-0.0367429</Real>
                <Imaginary>0.036754</Imaginary>
              </Pole>
              <Pole number="1">
                <Real>-0.0367429</Real>
                <Imaginary>-0.036754</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>598802400.0</Value>
              <Frequency>1.0</Frequency>
            </StageGain>
          </Stage>
          <Stage number="2">
            <Coefficients>
              <InputUnits>
                <Name>V</Name>
              </InputUnits>
              <OutputUnits>
                <Name>COUNTS</Name>
              </OutputUnits>
              <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
            </Coefficients>
            <Decimation>
              <InputSampleRate unit="HERTZ">6.951966571e-310</InputSampleRate>
              <Factor>1</Factor>
              <Offset>0</Offset>
              <Delay>0.0</Delay>
              <Correction>0.0</Correction>
            </Decimation>
            <StageGain>
              <Value>1.0</Value>
              <Frequency>0.0</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
      <Channel code="HHN" endDate="2007-07-19T00:00:00+00:00" locationCode="" restrictedStatus="open" startDate="1991-05-01T00:00:00+00:00">
        <Latitude unit="DEGREES">50.2236</Latitude>
        <Longitude unit="DEGREES">8.4489</Longitude>
        <Elevation>815.0</Elevation>
        <Depth>0.0</Depth>
        <Azimuth unit="DEGREES">0.0</Azimuth>
        <Dip unit="DEGREES">0.0</Dip>
        <SampleRate unit="SAMPLES/S">80.0</SampleRate>
        <SampleRateRatio>
          <NumberSamples>80</NumberSamples>
          <NumberSeconds>1</NumberSeconds>
        </SampleRateRatio>
        <StorageFormat>Steim2</StorageFormat>
        <ClockDrift unit="SECONDS/SAMPLE">0.0125</ClockDrift>
        <Sensor resourceId="Sensor#20120723141114.067865.5196">
          <Description>STS2</Description>
        </Sensor>
        <DataLogger resourceId="Datalogger#20120723141113.883481.3977"/>
        <Response>
          <InstrumentSensitivity>
            <Value>598802400.0</Value>
            <Frequency>1.0</Frequency>
            <InputUnits>
              <Name>m/s</Name>
              <Description>None</Description>
            </InputUnits>
            <OutputUnits>
              <Name>None</Name>
              <Description>None</Description>
            </OutputUnits>
          </InstrumentSensitivity>
          <Stage number="1">
            <PolesZeros name="GR.TNS..HHN_1991.121_STS2" resourceId="ResponsePAZ#20120723141114.067894.5197">
              <InputUnits>
                <Name>M/S</Name>
              </InputUnits>
              <OutputUnits>
                <Name>V</Name>
              </OutputUnits>
              <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
              <NormalizationFactor>1.0</NormalizationFactor>
              <NormalizationFrequency unit="HERTZ">1.0</NormalizationFrequency>
              <Zero number="2">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="3">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Pole number="0">
                <Real>-0.0367429</Real>
                <Imaginary>0.036754</Imaginary>
              </Pole>
              <Pole number="1">
                <Real>-0.0367429</Real>
                <Imaginary>-0.036754</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>598802400.0</Value>
              <Frequency>1.0</Frequency>
            </StageGain>
          </Stage>
          <Stage number="2">
            <Coefficients>
              <InputUnits>
                <Name>V</Name>
              </InputUnits>
              <OutputUnits>
                <Name>COUNTS</Name>
              </OutputUnits>
              <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
            </Coefficients>
            <Decimation>
              <InputSampleRate unit="HERTZ">6.95196663e-310</InputSampleRate>
              <Factor>1</Factor>
              <Offset>0</Offset>
              <Delay>0.0</Delay>
              <Correction>0.0</Correction>
            </Decimation>
            <StageGain>
              <Value>1.0</Value>
              <Frequency>0.0</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
      <Channel code="HHZ" endDate="2007-07-19T00:00:00+00:00" locationCode="" restrictedStatus="open" startDate="1991-05-01T00:00:00+00:00">
        <Latitude unit="DEGREES">50.2236</Latitude>
        <Longitude unit="DEGREES">8.4489</Longitude>
        <Elevation>815.0</Elevation>
        <Depth>0.0</Depth>
        <Azimuth unit="DEGREES">0.0</Azimuth>
        <Dip unit="DEGREES">-90.0</Dip>
        <SampleRate unit="SAMPLES/S">80.0</SampleRate>
        <SampleRateRatio>
          <NumberSamples>80</NumberSamples>
          <NumberSeconds>1</NumberSeconds>
        </SampleRateRatio>
        <StorageFormat>Steim2</StorageFormat>
        <ClockDrift unit="SECONDS/SAMPLE">0.0125</ClockDrift>
        <Sensor resourceId="Sensor#20120723141114.067286.5192">
          <Description>STS2</Description>
        </Sensor>
        <DataLogger resourceId="Datalogger#20120723141113.883481.3977"/>
        <Response>
          <InstrumentSensitivity>
            <Value>598802400.0</Value>
            <Frequency>1.0</Frequency>
            <InputUnits>
              <Name>m/s</Name>
              <Description>None</Description>
            </InputUnits>
            <OutputUnits>
              <Name>None</Name>
              <Description>None</Description>
            </OutputUnits>
          </InstrumentSensitivity>
          <Stage number="1">
            <PolesZeros name="GR.TNS..HHZ_1991.121_STS2" resourceId="ResponsePAZ#20120723141114.067315.5193">
              <InputUnits>
                <Name>M/S</Name>
              </InputUnits>
              <OutputUnits>
                <Name>V</Name>
              </OutputUnits>
              <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
              <NormalizationFactor>1.0</NormalizationFactor>
              <NormalizationFrequency unit="HERTZ">1.0</NormalizationFrequency>
              <Zero number="2">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="3">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Pole number="0">
                <Real>-0.0367429</Real>
                <Imaginary>0.036754</Imaginary>
              </Pole>
              <Pole number="1">
                <Real>-0.0367429</Real>
                <Imaginary>-0.036754</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>598802400.0</Value>
              <Frequency>1.0</Frequency>
            </StageGain>
          </Stage>
          <Stage number="2">
            <Coefficients>
              <InputUnits>
                <Name>V</Name>
              </InputUnits>
              <OutputUnits>
                <Name>COUNTS</Name>
              </OutputUnits>
              <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
            </Coefficients>
            <Decimation>
              <InputSampleRate unit="HERTZ">6.951966578e-310</InputSampleRate>
              <Factor>1</Factor>
              <Offset>0</Offset>
              <Delay>0.0</Delay>
              <Correction>0.0</Correction>
            </Decimation>
            <StageGain>
              <Value>1.0</Value>
              <Frequency>0.0</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
    </Station>
  </Network>
</FDSNStationXML>
