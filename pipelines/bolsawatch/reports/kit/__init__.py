"""What every page and letter is built from: wording, numbers, charts, CSV and templates."""
