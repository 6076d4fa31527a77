"""What is priced: frozen, validated values."""

from precise.contracts.base import Contract
from precise.contracts.path import Barrier, Lookback, Touch
from precise.contracts.vanilla import American, Bermudan, Digital, European

CONTRACTS: dict[str, type[Contract]] = {
    contract.name: contract for contract in (European, Digital, American, Bermudan, Barrier, Touch, Lookback)
}
