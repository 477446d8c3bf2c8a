"""Credit default swaps and bonds, priced on a `CreditCurve`.

A swap has two legs: protection, which pays the loss at default, and coupons, which stop there. Both
are integrals over survival and discount factors, taken day by day under the ISDA standard model. A
bond's price is a sum of the same integrals.

Start at `legs`, which has them. `swap` and `bond` turn them into each instrument's figures.
"""
