"""What the diagrams of the river and of the areas share."""
