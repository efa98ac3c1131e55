"""The group level: select, check, summarise, test, write."""
