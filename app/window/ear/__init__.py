"""The By ear page: unisons, intervals, the guided sequence and practice."""
