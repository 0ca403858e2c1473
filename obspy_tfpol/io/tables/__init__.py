"""Tables of events, stations and bearings, as services, spreadsheets and people write them."""
