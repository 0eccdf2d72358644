from importlib import import_module

from hydra import compose, initialize_config_dir
from omegaconf import OmegaConf

from mots.targets import CONFIGS


def composed(command, *overrides):
    import_module(f"mots.cli.{command}")  # registers its groups and resolvers
    with initialize_config_dir(str(CONFIGS), version_base="1.3"):
        return OmegaConf.to_container(compose(command, [*overrides, "output=x"]), resolve=True)


def options(group):
    return [f"{group}={path.stem}" for path in sorted((CONFIGS / group).glob("*.yaml"))]
