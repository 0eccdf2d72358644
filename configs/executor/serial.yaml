# One sequence after another, in this process.
name: serial
