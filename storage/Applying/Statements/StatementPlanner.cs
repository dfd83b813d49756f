using System.Collections.Immutable;

namespace ClusterDb.Storage.Applying.Statements;

/// <summary>
/// Chooses how one statement finds its rows. Every replica must choose alike, so no estimate is used. Instead the ranges of the
/// key, and of each index that narrows the condition, are walked one key at a time in turn, and the first to end is taken.
/// </summary>
internal sealed class StatementPlanner(TableDescription table, Func<int, KeySet, NewestRowCursor> open, StatementBudget budget)
{
    // With more keys than this on every path, looking their rows up would pass the budget.
    private const int MaxSteps = 500_000;
    private const int MaxBranches = 32;

    // An index that ends within this many keys is taken without opening the table, which may begin with many deleted rows.
    private const int HeadStart = 1000;

    /// <summary>What working out the ranges of one index is charged, in bytes of keys, for each part of the condition.</summary>
    private const int BytesPerPart = 64;

    private int _steps;

    /// <summary>The keys of all rows that may match, in order. Null if the ranges of the table's key should be walked.</summary>
    /// <param name="where">The condition.</param>
    /// <param name="keys">The ranges of the table's key that it allows.</param>
    public FoundKeys? Choose(Condition where, KeySet keys)
    {
        if (PathsOf(where, around: null) is not [_, ..] paths)
        {
            return null;
        }

        FoundKeys found = new(), walked = new() { KeepsKeys = false };
        var wholeTable = Enumerable.Repeat(true, keys.IsAll ? HeadStart : 0).Concat(Walk(index: null, keys, walked));
        foreach (var _ in Race([new(walked, wholeTable), .. paths], found))
        {
            if (++_steps > MaxSteps)
            {
                return null;
            }
        }

        return found.KeepsKeys ? found.Sorted() : null;
    }

    /// <summary>
    /// Takes a step on each path in turn until one ends, and adds what that one found to <paramref name="found"/>.
    /// </summary>
    private static IEnumerable<bool> Race(List<Path> paths, FoundKeys found)
    {
        var walks = paths.ConvertAll(path => path.Steps.GetEnumerator());
        try
        {
            var turn = 0;
            for (; walks[turn].MoveNext(); turn = (turn + 1) % walks.Count)
            {
                yield return true;
            }

            found.Add(paths[turn].Found);
        }
        finally
        {
            walks.ForEach(walk => walk.Dispose());
        }
    }

    /// <summary>The ways to the rows that match, other than through the table's key.</summary>
    private List<Path> PathsOf(Condition where, ImmutableDictionary<Expr, KeySet>? around)
    {
        List<Path> paths = [];
        foreach (var index in table.Indexes.Where(index => index.IsReady))
        {
            AddPath(paths, index, where, around);
        }

        // Each branch of an "or" may have an index of its own.
        var known = KeyBoundsFinder.Known(where, around);
        foreach (var either in table.Indexes.Count == 0 ? [] : where.Conjuncts.OfType<AllOrAny>())
        {
            var branches = either.Parts.Take(MaxBranches).Select(PathsOfBranch).TakeWhile(each => each.Count > 0).ToList();
            if (branches.Count == either.Parts.Length)
            {
                var found = new FoundKeys();
                paths.Add(new(found, branches.SelectMany(branch => Race(branch, found))));
            }
        }

        return paths;

        List<Path> PathsOfBranch(Condition branch)
        {
            var own = PathsOf(branch, known);
            AddPath(own, index: null, branch, known);
            return own;
        }
    }

    private void AddPath(List<Path> paths, IndexDescription? index, Condition where, ImmutableDictionary<Expr, KeySet>? around)
    {
        var covers = StatementResolver.Guarded(
            () => new IndexSearch(table, index?.Layout, source: 0).Covers(where, around).ToList());
        budget.Pass(BytesPerPart * where.Size);
        foreach (var ranges in covers.Select(cover => cover.Ranges))
        {
            budget.Pass((int)ranges.Bytes + (BytesPerPart * ranges.Ranges.Count));
            if (!ranges.IsAll)
            {
                var found = new FoundKeys();
                paths.Add(new(found, Walk(index, ranges, found)));
            }
        }
    }

    private IEnumerable<bool> Walk(IndexDescription? index, KeySet ranges, FoundKeys found)
    {
        using var cursor = open(index?.Id ?? table.Id, ranges);
        found.Ranges.Add((index?.Ref ?? table.Ref, ranges));
        while (cursor.MoveNext())
        {
            budget.Pass(cursor.Key.Length + (cursor.Value.Length / 8));
            if (found.KeepsKeys)
            {
                found.Keys.Add(cursor.Key[(index?.Layout.KeyOffset(cursor.Key) ?? 0)..].ToArray());
            }

            yield return true;
        }
    }

    /// <summary>Enumerating the steps fills what is found.</summary>
    private sealed record Path(FoundKeys Found, IEnumerable<bool> Steps);
}

/// <summary>The keys of rows, and the ranges of the table or its indexes in which they were found.</summary>
internal sealed class FoundKeys
{
    public List<byte[]> Keys { get; private init; } = [];

    public List<(TableRef Keys, KeySet Ranges)> Ranges { get; private init; } = [];

    /// <summary>False for a walk of the table that is only counted.</summary>
    public bool KeepsKeys { get; set; } = true;

    public void Add(FoundKeys more)
    {
        Keys.AddRange(more.Keys);
        Ranges.AddRange(more.Ranges);
        KeepsKeys &= more.KeepsKeys;
    }

    /// <summary>With each key once, though a row may be in several ranges.</summary>
    public FoundKeys Sorted()
    {
        Keys.Sort(KeyComparer.Instance);
        return new()
        {
            Keys = [.. Keys.Where(
            (key, at) => at == 0 || !key.AsSpan().SequenceEqual(Keys[at - 1]))],
            Ranges = Ranges
        };
    }
}
