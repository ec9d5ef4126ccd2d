"""Tuning by ear: beats of unisons and intervals, the temperament sequence, the exam's scoring and guide sounds."""
