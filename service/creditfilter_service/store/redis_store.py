"""The table cache under its former name."""

from creditfilter_service.store.table_cache import TableCache

RedisStore = TableCache
