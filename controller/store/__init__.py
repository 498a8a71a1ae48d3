"""The only code that knows Redis keys and scripts. Every change is one Lua script, so atomic."""
