"""What each treaty costs."""
