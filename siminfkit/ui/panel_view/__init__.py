"""The Panel view of an explorer, which has everything."""
