"""What a running program calls: its budget, canonical forms, the memo, and graphs of suspensions."""
