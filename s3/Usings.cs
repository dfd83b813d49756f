global using System.Net;
global using Amazon.S3;
global using Amazon.S3.Model;
global using ClusterDb.Client.Stores;
global using ClusterDb.S3;
