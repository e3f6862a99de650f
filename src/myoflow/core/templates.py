"""The package's HTML templates."""

import jinja2

_TEMPLATES = jinja2.Environment(loader=jinja2.PackageLoader("myoflow", ""), autoescape=True)


def rendered(template: str, **values: object) -> str:
    """`template` is its path within the package."""
    return _TEMPLATES.get_template(template).render(**values)
