"""The shipped models, example grammars and the recordings of the demo. Data only."""
