from commonshock.store.published import Published


def render(published: Published, version: int) -> str:
    return ""
