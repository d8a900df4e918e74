"""The figures of the reproduction report. Each is one journal column wide, and has a caption that says what to see."""
