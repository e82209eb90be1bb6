"""Many runs, stored and judged. Each study is whole in its folder."""
