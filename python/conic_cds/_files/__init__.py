"""Files as people save them: from bytes to columns, and on to quotes, rates and trades."""
