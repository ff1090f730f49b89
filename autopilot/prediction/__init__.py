"""What may happen round the vehicle: where road users go, who is queuing, what is hidden, and what the lights mean."""
