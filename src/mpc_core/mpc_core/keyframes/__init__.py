"""Contact keyframes: what they are, their files, their edits and their order."""
