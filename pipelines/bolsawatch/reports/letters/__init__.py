"""Who is told what about the verdicts, and in which words."""
