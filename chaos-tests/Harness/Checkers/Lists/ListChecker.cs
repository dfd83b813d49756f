using System.Runtime.InteropServices;

namespace ClusterDb.Chaos.Checkers.Lists;

/// <summary>
/// Decides strict serializability of list-append transactions, after Kingsbury and Alvaro's Elle. A list shows the
/// order of its appends, so the reads give every dependency, and the history is valid if those and real time form no
/// cycle. Transactions are known by their place in <see cref="_transactions"/>.
/// </summary>
internal sealed class ListChecker : IChecker
{
    private readonly List<OpRef> _transactions = [];
    private readonly Dictionary<long, ListKey> _keys = [];

    public string Name => "list append";

    public bool Add(Operation operation, Findings findings)
    {
        if (operation.Call is not ListTransaction transaction)
        {
            return false;
        }

        _transactions.Add(OpRef.Of(operation));
        foreach (var steps in transaction.Steps.GroupBy(step => step.Key))
        {
            var key =
                CollectionsMarshal.GetValueRefOrAddDefault(_keys, steps.Key, out _) ??= new ListKey(steps.Key, _transactions);
            key.Add(_transactions.Count - 1, steps, findings);
        }

        return true;
    }

    public void Finish(Findings findings)
    {
        // An unknown transaction committed if any of its appends was read. Leaving the others out is always allowed.
        var committed = _transactions.Select(transaction => transaction.Outcome == Outcome.Ok).ToArray();
        var orders = _keys.Values.Select(key => VersionOrder.Infer(key, findings)).OfType<VersionOrder>().ToList();
        foreach (var writer in orders.SelectMany(order => order.Writers))
        {
            committed[writer] = true;
        }

        var dependencies = new Dependencies(_transactions, committed, orders);
        var cycles = new CycleFinder(new Graph(dependencies.NodeCount, dependencies.Emit), _transactions.Count).Find();
        CycleExplainer.Report(cycles, dependencies, _transactions, findings);
    }
}
