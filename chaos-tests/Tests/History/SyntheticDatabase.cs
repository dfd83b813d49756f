using ClusterDb.Chaos.Checkers.Counters;
using ClusterDb.Chaos.Checkers.Lists;
using ClusterDb.Chaos.Checkers.Registers;

namespace ClusterDb.Chaos.Tests.History;

/// <summary>A correct database that runs random calls one at a time, on a few keys that it then leaves for new ones.</summary>
internal sealed class SyntheticDatabase(Random random)
{
    private const int Keys = 4;

    private long?[] _registers = new long?[Keys];
    private long[] _counters = new long[Keys];
    private long[][] _lists = [[], [], [], []];
    private long _firstKey;
    private long _value;

    public Call Run(bool takesEffect)
    {
        var i = random.Next(Keys);
        var (key, value, before) = (_firstKey + i, ++_value, _registers[i]);
        switch (random.Next(8))
        {
            case 0:
                return new RegisterRead(key, before);
            case 1:
                _registers[i] = takesEffect ? value : before;
                return value % 2 == 0 ? new RegisterWrite(key, value) : new RegisterCompareAndSet(key, value, before);
            case 2:
                return new CounterRead(key, _counters[i]);
            case 3:
                _counters[i] += takesEffect ? 1 : 0;
                return new CounterAdd(key, 1);
            default:
                return RunTransaction(takesEffect ? _lists : [.. _lists]);
        }
    }

    /// <summary>Reads every key for the last time.</summary>
    public List<Call> Rotate()
    {
        var reads = Enumerable.Range(0, Keys).SelectMany<int, Call>(i =>
        [
            new RegisterRead(_firstKey + i, _registers[i]),
            new CounterRead(_firstKey + i, _counters[i]),
            new ListTransaction([new ListStep(_firstKey + i, Read: _lists[i])]),
        ]).ToList();
        (_registers, _counters, _lists) = (new long?[Keys], new long[Keys], [[], [], [], []]);
        _firstKey += Keys;
        return reads;
    }

    private ListTransaction RunTransaction(long[][] lists)
    {
        var steps = new ListStep[random.Next(1, 5)];
        for (var place = 0; place < steps.Length; place++)
        {
            var i = random.Next(Keys);
            steps[place] =
                random.Next(2) == 0 ? new ListStep(_firstKey + i, Read: lists[i]) : new ListStep(_firstKey + i, ++_value);
            lists[i] = steps[place].Append is { } value ? [.. lists[i], value] : lists[i];
        }

        return new ListTransaction(steps);
    }
}
