"""What is paid, and when. A contract is immutable data and knows no pricer."""
