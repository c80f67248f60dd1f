"""The long-term contract auction (CLP): book, validation, clearing, contracts, complementary mechanism."""
