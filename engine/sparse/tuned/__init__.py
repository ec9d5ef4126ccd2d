"""The live tuner's recovery for any signal: a bank designed for the problem, and t-ary rounds where FT is large."""
