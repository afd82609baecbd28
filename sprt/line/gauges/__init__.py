"""`sprt gauge`: from a serial port, through a spool on disk, to the line service."""
