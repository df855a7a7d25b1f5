"""Water networks whose pumps depend on a power system (Zhang, chapters 2 and 4)."""
