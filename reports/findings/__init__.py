"""What a study found, as values. The terminal, the page and the paper only word these."""
