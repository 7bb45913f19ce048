"""What makes the learned parameters: ``make train``. None of it is installed."""
