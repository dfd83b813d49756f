namespace ClusterDb.Benchmarks.Queries;

/// <summary>A system that holds the sales and their customers.</summary>
internal interface ISalesStore : IAsyncDisposable
{
    string Name { get; }

    Task LoadAsync(IEnumerable<Sale> sales, IEnumerable<Customer> customers);

    /// <summary>Durably replaces the sale that has the same key.</summary>
    Task UpdateAsync(Sale sale);

    Task<IReadOnlyList<object>> AskAsync(Question question);
}
