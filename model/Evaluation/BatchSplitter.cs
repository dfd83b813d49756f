namespace ClusterDb.Model.Evaluation;

/// <summary>
/// Works through a batch in as many pieces as it takes for each to stay within <see cref="Workspace.BatchAllowance"/>. It
/// remembers how many rows fitted, so a table of large rows costs few attempts.
/// </summary>
internal sealed class BatchSplitter
{
    private Batch? _batch;
    private int _done;
    private int _maxRows = Batch.MaxRows;

    public bool HasRows => _done < _batch?.Count;

    /// <summary>Takes the next batch, once the last has no rows left.</summary>
    public void Start(Batch? batch) => (_batch, _done) = (batch, 0);

    /// <summary>
    /// Runs work on the next piece. It may be begun again with fewer rows, so it must change nothing but its result.
    /// </summary>
    public T Next<T>(Func<Batch, T> work)
    {
        for (var workspace = _batch!.Workspace; ;)
        {
            var (piece, before) = (_batch.Slice(_done, Math.Min(_maxRows, _batch.Count - _done)), workspace.Spent);
            try
            {
                workspace.Allow(Workspace.BatchAllowance);
                var result = piece.Count == 1 ? piece.ForOneRow(work) : work(piece);
                _done += piece.Count;
                if (4 * (workspace.Spent - before) < Workspace.BatchAllowance)
                {
                    _maxRows = Math.Min(Batch.MaxRows, Math.Max(_maxRows, 2 * piece.Count));
                }

                return result;
            }
            catch (BatchTooLargeException)
            {
                _maxRows = Math.Max(1, piece.Count / 4);
            }
        }
    }
}
