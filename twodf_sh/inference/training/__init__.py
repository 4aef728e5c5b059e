"""Training and validating the fast likelihood."""

from twodf_sh.inference.training.train import train_dataset

__all__ = ["train_dataset"]
