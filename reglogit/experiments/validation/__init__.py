"""What refits on part of the rows tell: how well a model predicts, which is best, and what it can lose."""
