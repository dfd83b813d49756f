using ClusterDb.DataProtection;
using Microsoft.AspNetCore.DataProtection;
using Microsoft.AspNetCore.DataProtection.KeyManagement;
using Microsoft.Extensions.DependencyInjection;

namespace ClusterDb;

/// <summary>
/// Keeps the keys that protect cookies, sessions and antiforgery tokens in the registered <see cref="Database"/>.
/// </summary>
public static class DataProtectionKeys
{
    /// <summary>
    /// Stores the keys in a table, which the host creates. Whoever may read that table can read them, unless they are also
    /// encrypted, as by <c>ProtectKeysWithCertificate</c>.
    /// </summary>
    /// <param name="builder">What <c>AddDataProtection</c> returned.</param>
    /// <param name="table">The table's name.</param>
    public static IDataProtectionBuilder PersistKeysToClusterDb(
        this IDataProtectionBuilder builder, string table = "data_protection_keys")
    {
        ArgumentNullException.ThrowIfNull(builder);
        builder.Services.AddTable<KeyElement>(table).AddOptions<KeyManagementOptions>()
            .Configure<Table<KeyElement>>((options, keys) => options.XmlRepository = new KeyRepository(keys));
        return builder;
    }
}
