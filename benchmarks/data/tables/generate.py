"""Writes an Arrow file of shops, and one of sales that are each at a shop drawn at random."""

import sys

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

shops_file, sales_file, shop_count, sale_count, key_type = sys.argv[1:]
chance = np.random.default_rng(1)


def write(path: str, shops: pa.Array, measure: str) -> None:
    if key_type == "Text":
        shops = pc.binary_join_element_wise("shop ", shops.cast(pa.string()), "")
    batch = pa.record_batch({"shop": shops, measure: chance.random(len(shops))})
    with pa.ipc.new_file(path, batch.schema) as file:
        file.write(batch)


write(shops_file, pa.array(chance.permutation(int(shop_count))), "area")
write(sales_file, pa.array(chance.integers(int(shop_count), size=int(sale_count))), "price")
