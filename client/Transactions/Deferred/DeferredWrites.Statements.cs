namespace ClusterDb.Client.Transactions.Deferred;

/// <summary>Where the table's <see cref="OwnStatements"/> meet its edits and truncations.</summary>
internal sealed partial class DeferredWrites
{
    private OwnStatements? _statements;
    private SemaphoreSlim? _statementTurn;

    /// <summary>Held while a statement is counted and added, so that several which start at once are counted once each.</summary>
    public SemaphoreSlim StatementTurn => LazyInitializer.EnsureInitialized(ref _statementTurn, static () => new(1));

    private OwnStatements Statements => _statements ??= new(whole, table);

    /// <summary>Turns gathered elements into edits, and returns <see cref="TableFootprint.Changes"/>.</summary>
    public int FlushedChanges()
    {
        lock (whole.Gate)
        {
            Sequences.Flush();
            return table.Changes;
        }
    }

    /// <summary>
    /// As <see cref="OwnStatements.Add"/>, but returns null if the table has changed since <see cref="FlushedChanges"/>.
    /// </summary>
    public long? TryAdd(OwnStatement statement, long? storedMatches, int changes)
    {
        lock (whole.Gate)
        {
            return table.Changes == changes ? Statements.Add(statement, storedMatches) : null;
        }
    }

    /// <summary>Adds a statement that lists one key, and is not counted.</summary>
    public void UpdateRow(OwnStatement statement)
    {
        lock (whole.Gate)
        {
            var key = statement.Keys![0];
            if (Appends.MightTake(key))
            {
                Appends.Postpone(key, valueBytes: 0, () => UpdateRow(statement));
                return;
            }

            Sequences.Flush(key);
            Statements.Add(statement, storedMatches: null);
        }
    }

    /// <summary>Whether only the replicas can tell if a statement has deleted a row. The caller holds the gate.</summary>
    public bool MayHaveDeleted(byte[] key) => _statements?.Covering(key).Any(each => each.Statement.Deletes) == true;

    /// <summary>The caller holds the gate.</summary>
    public void RequireAbsentHere(byte[] key) => Statements.AddStep(commit => commit.RequireAbsentHere(Description.Ref, key));

    /// <summary>See <see cref="OwnStatements.ToFetch"/>.</summary>
    public IReadOnlyList<OwnStatement> StatementsToFetch(ref KeyRange range, bool toGuess)
    {
        lock (whole.Gate)
        {
            return _statements is null ? Array.Empty<OwnStatement>() : _statements.ToFetch(ref range, toGuess);
        }
    }

    /// <summary>The keys, and the ranges, whose rows the transaction knows without asking the snapshot.</summary>
    public (byte[][] Keys, RangeSet? Truncated) KnownKeys(KeySet within, bool withGuesses)
    {
        lock (whole.Gate)
        {
            var keys = table.Writes.Select(write => write.Key).Concat(withGuesses ? Statements.Guesses.Keys : []);
            return ([.. keys.Where(key => within.Contains(key))], Truncated);
        }
    }

    /// <summary>As <see cref="Unknown"/>, for the rows that have not even been guessed.</summary>
    public byte[][] Unguessed(byte[][]? keys, KeyRange range)
    {
        lock (whole.Gate)
        {
            return [.. (keys ?? _edits.Keys.Union(Statements.ListedKeys, KeyComparer.Instance))
                .Where(key => range.Contains(key) && !Statements.Guesses.ContainsKey(key) && table.Find(key) is null)];
        }
    }

    /// <summary>As <see cref="Learn"/>, for one of the <see cref="OwnStatements.Guesses"/>.</summary>
    public void Guess(byte[] key, byte[]? stored)
    {
        lock (whole.Gate)
        {
            if (table.Find(key) is null)
            {
                Replay(key, ref stored);
                Statements.Guess(key, stored);
            }
        }
    }

    /// <summary>Applies a stored row's edits and statements in their order, and returns whether any of them changed it.</summary>
    private bool Replay(byte[] key, ref byte[]? row)
    {
        var (edits, done, matched) = (_edits.GetValueOrDefault(key) ?? [], 0, false);
        foreach (var statement in _statements?.Covering(key) ?? [])
        {
            for (; done < edits.Count && edits[done].Stage <= statement.Stage; done++)
            {
                row = Apply(row, edits[done].Bytes);
            }

            matched |= statement.Apply(key, ref row, whole.Limits);
        }

        row = edits.Skip(done).Select(edit => edit.Bytes).Aggregate(row, Apply);
        return matched || edits.Count > 0;
    }
}
