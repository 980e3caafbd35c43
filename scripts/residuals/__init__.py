"""Observed against expected times, with error bars and corrections (Tsai & Sager 2022)."""
