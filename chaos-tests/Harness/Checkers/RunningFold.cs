namespace ClusterDb.Chaos.Checkers;

/// <summary>Answers "the sum, or the greatest, of everything before this time" in logarithmic time.</summary>
internal sealed class RunningFold<T>
    where T : struct
{
    private readonly long[] _nanos;
    private readonly T[] _folds;

    public RunningFold(IEnumerable<(long Nanos, T Value)> items, Func<T, T, T> combine)
    {
        var all = items.ToList();
        _nanos = [.. all.Select(item => item.Nanos)];
        _folds = [.. all.Select(item => item.Value)];
        Array.Sort(_nanos, _folds);
        for (var i = 1; i < _folds.Length; i++)
        {
            _folds[i] = combine(_folds[i - 1], _folds[i]);
        }
    }

    /// <summary>The fold of the items strictly before <paramref name="nanos"/>, or null if there are none.</summary>
    public T? Before(long nanos) => _nanos.CountBelow(nanos) is > 0 and var count ? _folds[count - 1] : null;
}

/// <summary>The height that an operation saw or left, of something that only grows.</summary>
internal readonly record struct Level(OpRef Op, long Value)
{
    /// <summary>The highest level known by each time.</summary>
    public static RunningFold<Level> Highest(IEnumerable<Level> levels) =>
        new(levels.Select(level => (level.Op.DeadlineNanos, level)), (a, b) => b.Value > a.Value ? b : a);
}
