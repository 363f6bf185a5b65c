"""From measurements and acceptances, in order, to baselines, verdicts and conditions. No I/O and no clock."""
