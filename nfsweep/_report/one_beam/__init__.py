"""The picture and the figures of merit of one beam."""
