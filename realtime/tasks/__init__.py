"""What the participant does: state machines that take events, and give pages and markers."""
