"""Many runs, stored and judged."""
