"""Measured figures beside their targets."""


def report(targets):
    """Prints each (name, value, the most allowed), and tells whether any is missed."""
    print("| What | Measured | At most |\n|---|---|---|")
    for name, value, most in targets:
        print(f"| {name} | {value:.2f} | {most}{'' if value <= most else ', MISSED'} |")
    return any(value > most for _, value, most in targets)
