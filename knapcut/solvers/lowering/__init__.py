"""From any model to the working one, whose variables are 0-1 and whose continuous part stands aside."""
