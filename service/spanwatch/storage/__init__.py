"""What a data folder holds: the database, the journal of fresh packets and the miniSEED archive."""
