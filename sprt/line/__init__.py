"""The production line: the ledger, and the service that writes to it."""
