"""The survival of a firm whose value is known. It depends on no price, so it is tabulated."""
