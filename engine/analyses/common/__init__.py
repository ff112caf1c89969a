"""Steps, tables and sentences that several analyses use."""
