"""Says why a plan breaks the rules it breaks, and what it turned down."""
