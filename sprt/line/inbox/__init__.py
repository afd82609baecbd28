"""MQTT messages in: those that wait in the ledger, and whose the session is."""
