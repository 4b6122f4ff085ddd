"""Values as text for people, the same in every command and report."""
