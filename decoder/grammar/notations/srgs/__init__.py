"""The W3C's Speech Recognition Grammar Specification (SRGS 1.0), and its tags (SISR 1.0)."""
