"""The package's HTML templates."""


def rendered(template: str, **values: object) -> str:
    """`template` is its path within the package."""
    import jinja2

    environment = jinja2.Environment(loader=jinja2.PackageLoader("myoflow", ""), autoescape=True)
    return environment.get_template(template).render(**values)
