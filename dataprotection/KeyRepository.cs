using System.Xml.Linq;
using Microsoft.AspNetCore.DataProtection.Repositories;

namespace ClusterDb.DataProtection;

/// <summary>A key or a revocation. Names need not be unique, and none may replace another, so rows are numbered.</summary>
internal sealed record KeyElement([Key(Serial = true)] long Id, string? Name, string Xml);

/// <summary>Data Protection calls it only when it refreshes its key ring, and has no asynchronous form of it.</summary>
internal sealed class KeyRepository(Table<KeyElement> keys) : IXmlRepository
{
    public IReadOnlyCollection<XElement> GetAllElements() =>
        [.. keys.ToListAsync().AsTask().GetAwaiter().GetResult().Select(key => XElement.Parse(key.Xml))];

    public void StoreElement(XElement element, string friendlyName) =>
        keys.AppendAsync(new(0, friendlyName, element.ToString(SaveOptions.DisableFormatting))).GetAwaiter().GetResult();
}
