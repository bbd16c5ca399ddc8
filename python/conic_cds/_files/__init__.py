"""Files as people save them: from bytes to columns, and from columns to quotes, rates and trades."""
