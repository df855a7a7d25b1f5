"""Parts that know no carrier: errors, units, text and table reading, running work in parallel."""
