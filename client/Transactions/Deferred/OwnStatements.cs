namespace ClusterDb.Client.Transactions.Deferred;

/// <summary>
/// The updates and deletes by a condition that a transaction makes to one table. The caller holds the gate.
/// </summary>
/// <remarks>
/// A statement treats each row by itself. A row that the transaction has put or deleted is known here, so the statement is
/// applied to it at once, and the commit deletes the stored row ahead of the statement so that the replicas pass over it. All
/// other rows are left to the replicas. For those the order of writes matters, so each write has a stage: the number of
/// statements that came before it.
/// </remarks>
internal sealed class OwnStatements(Footprint whole, TableFootprint table)
{
    private readonly List<(int Stage, Action<CommitBuilder> AddTo)> _steps = [];
    private readonly Dictionary<byte[], List<OwnStatement>> _byKey = new(KeyComparer.Instance);
    private readonly List<OwnStatement> _ranged = [];
    private readonly HashSet<byte[]> _hidden = new(KeyComparer.Instance);

    /// <summary>The stage of a write that is made now.</summary>
    public int Stage { get; private set; }

    /// <summary>The ranges that were truncated before the first statement, or null if there is no statement yet.</summary>
    public RangeSet? TruncatedBefore { get; private set; }

    /// <summary>The keys that statements list, until reads have been shown what became of their rows.</summary>
    public HashSet<byte[]> UnshownKeys { get; } = new(KeyComparer.Instance);

    /// <summary>
    /// Rows as the transaction has left them, or null for none, that were fetched only to count a later statement. The commit
    /// does not depend on them, so no read may see them. A guess is out of date once the transaction has a write or a view of its
    /// row.
    /// </summary>
    public Dictionary<byte[], byte[]?> Guesses { get; } = new(KeyComparer.Instance);

    public IEnumerable<byte[]> ListedKeys => _byKey.Keys;

    /// <summary>The statements that could match a row, in their order.</summary>
    public IEnumerable<OwnStatement> Covering(byte[] key) =>
        _ranged.Where(each => each.Ranges.Contains(key)).Concat(_byKey.GetValueOrDefault(key) ?? []).OrderBy(each => each.Stage);

    /// <summary>Whether a statement may have changed a row without reads having been shown that.</summary>
    public bool MayHide(byte[] key) =>
        UnshownKeys.Contains(key) || _ranged.Exists(each => !each.IsShown && each.Ranges.Contains(key));

    /// <summary>
    /// The statements that list no keys and whose rows must be fetched to know a range, in their order. They include earlier ones
    /// that could have changed what those match, and the range grows to hold them all.
    /// </summary>
    public List<OwnStatement> ToFetch(ref KeyRange range, bool toGuess)
    {
        List<OwnStatement> wanted = [];
        foreach (var each in Enumerable.Reverse(_ranged))
        {
            if (!each.IsShown && !(toGuess && each.IsGuessed) && !RangeSet.Overlap(range, each.Hull).IsEmpty)
            {
                wanted.Add(each);
                range = KeySet.Of(range, each.Hull).Hull.Ranges[0];
            }
        }

        wanted.Reverse();
        return wanted;
    }

    public void Guess(byte[] key, byte[]? value)
    {
        whole.Grow(key.Length + (value?.Length ?? 0) - BytesOfGuess(key));
        Guesses[key] = value;
    }

    public void DropGuess(byte[] key)
    {
        whole.Grow(-BytesOfGuess(key));
        Guesses.Remove(key);
    }

    /// <summary>Sends an operation in its place among the statements.</summary>
    public void AddStep(Action<CommitBuilder> addTo) => _steps.Add((Stage, addTo));

    /// <summary>Adds a statement, or throws and changes nothing. Returns how many rows it matches, if it is counted.</summary>
    /// <param name="next">The statement.</param>
    /// <param name="storedMatches">How many it matches of the rows that are not known here, or null not to count.</param>
    public long Add(OwnStatement next, long? storedMatches)
    {
        var (known, growth) = (KnownRows(next).ToList(), 0L);
        List<(OwnWrite Row, bool IsGuess)> changed = [];
        foreach (var (row, isGuess) in known)
        {
            var value = row.Value;
            if (next.Apply(row.Key, ref value, whole.Limits))
            {
                changed.Add((row with { Value = value }, isGuess));
                growth += Math.Max(changed[^1].Row.Bytes - row.Bytes, 0);
            }
        }

        byte[][] hidden =
            [.. known.Where(each => !each.Row.IsView && !_hidden.Contains(each.Row.Key)).Select(each => each.Row.Key)];
        var bytes = StatementEncoding.Encode(next.Statement).Length + hidden.Sum(key => 2L + key.Length);
        whole.Limits.CheckTransaction(whole.Bytes + bytes + growth);
        whole.Grow(bytes);

        // Replicas find the rows that are only shown or guessed here, but not those that the transaction has put.
        var expected = storedMatches + changed.Count(each => each.Row.IsView);
        var sent = known.Exists(each => !each.Row.IsView) ? next.Statement with { NeedsRow = false } : next.Statement;
        _hidden.UnionWith(hidden);
        AddStep(commit =>
        {
            Array.ForEach(hidden, key => commit.Delete(table.Description.Ref, key));
            commit.Run(sent, expected);
        });
        Register(next);
        changed.ForEach(each => Keep(each.Row, each.IsGuess));
        table.Changes++;
        return (storedMatches ?? 0) + changed.Count;
    }

    /// <summary>Adds the steps, and before those of each stage the edits of that stage.</summary>
    public void AddTo(CommitBuilder commit, IEnumerable<(byte[] Key, OwnEdit Edit)> edits)
    {
        var editSteps = edits.Select(each => (each.Edit.Stage, AddTo: new Action<CommitBuilder>(
            to => to.Edit(table.Description.Ref, each.Key, each.Edit.Bytes))));
        foreach (var (_, addTo) in editSteps.Concat(_steps).OrderBy(step => step.Stage))
        {
            addTo(commit);
        }
    }

    private long BytesOfGuess(byte[] key) => Guesses.TryGetValue(key, out var value) ? key.Length + (value?.Length ?? 0) : 0;

    private IEnumerable<(OwnWrite Row, bool IsGuess)> KnownRows(OwnStatement statement)
    {
        var keys = statement.Keys ?? table.Writes.Select(write => write.Key).Union(Guesses.Keys, KeyComparer.Instance)
            .Where(key => statement.Ranges.Contains(key));
        foreach (var key in keys)
        {
            if (table.Find(key) is { } own)
            {
                yield return (own, false);
            }
            else if (Guesses.TryGetValue(key, out var value))
            {
                yield return (new(key, value, MustBeNew: false) { IsView = true }, true);
            }
        }
    }

    private void Register(OwnStatement next)
    {
        TruncatedBefore ??= table.Deferred.Truncated ?? new();
        next.Stage = Stage++;
        if (next.Keys is null)
        {
            _ranged.Add(next);
        }

        foreach (var key in next.Keys ?? [])
        {
            (_byKey.GetValueOrDefault(key) ?? (_byKey[key] = [])).Add(next);
            UnshownKeys.Add(key);
        }
    }

    private void Keep(OwnWrite row, bool isGuess)
    {
        if (isGuess)
        {
            Guess(row.Key, row.Value);
        }
        else if (row.IsView)
        {
            table.Show(row.Key, row.Value);
        }
        else
        {
            table.Write(row.Key, row.Value, mustBeNew: false);
        }
    }
}
