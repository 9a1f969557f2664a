import asyncio

import pytest

from service.pool.lanes import Seats


@pytest.mark.parametrize(("lane", "order"), [("long", [0, 2, 3, 4, 5]), ("quick", [0, 5, 2, 4, 3])])
def test_the_order_in_which_waiters_are_seated(lane, order):
    async def seat_all():
        seats, seated = Seats(lane, 1), []

        async def sit(number):
            await seats.enter()
            seated.append(number)
            seats.leave()

        assert seats.try_enter()
        waiters = [asyncio.create_task(sit(number)) for number in range(6)]
        await asyncio.sleep(0)
        waiters[1].cancel()
        seats.leave()
        await asyncio.wait(waiters)
        return seated, seats.free

    assert asyncio.run(seat_all()) == (order, 1)
