"""Users: their roles, their accounts in the ledger, and their logins."""
