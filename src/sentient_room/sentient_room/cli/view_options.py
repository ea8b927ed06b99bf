"""`--view [PORT]` and its companions, which `run` and `demo` share."""

from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperCommand

if TYPE_CHECKING:
    from sentient_bringup.followers.web_view import ViewOptions

View = Annotated[
    int | None,
    typer.Option(metavar="[PORT]", min=0, max=65535, help="Show the live room in a browser."),
]
ViewHost = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Serve the view beyond loopback, with a token."),
]
ViewImages = Annotated[
    bool, typer.Option("--view-images", help="Let the view show the cameras' images.")
]


class CommandWithView(TyperCommand):
    """Lets `--view` go without its port, which Typer alone does not."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Give a bare `--view` the default port."""
        if "--view" in args:
            from sentient_viz.web import DEFAULT_PORT

            args = [
                f"--view={DEFAULT_PORT}" if word == "--view" and not after.isdecimal() else word
                for word, after in zip(args, [*args[1:], ""], strict=True)
            ]
        return super().parse_args(ctx, args)


def view_options(port: int | None, host: str | None, images: bool) -> "ViewOptions | None":
    """The three options together, or None where no view is asked for."""
    if port is None:
        if host is not None or images:
            raise typer.BadParameter("--view-host and --view-images need --view")
        return None
    from sentient_bringup.followers.web_view import ViewOptions

    return ViewOptions(port, host or "127.0.0.1", images)
