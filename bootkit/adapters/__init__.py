"""What bootkit does to any scikit-learn object, be it a step or a model."""
