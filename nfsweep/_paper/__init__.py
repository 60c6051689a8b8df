"""All that is peculiar to Zhu and Yang (2024): its tables, figures and published values."""
