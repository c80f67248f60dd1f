"""What people read: HTML reports, CSV files and mail."""
