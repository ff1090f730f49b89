"""Drive-by-wire over CAN: any kit, described by its DBC file and a mapping."""
