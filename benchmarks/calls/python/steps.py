def mix(total: int, i: int) -> int:
    return (total + i) % 65536


def increment(x: float) -> float:
    return x + 1
